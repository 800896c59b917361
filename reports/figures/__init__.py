"""The figures of reports, predictions and the live window."""
