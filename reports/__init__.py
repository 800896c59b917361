"""Results, figures, the HTML and PDF report, and the live window."""
