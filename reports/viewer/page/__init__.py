"""The viewer's script and style, as a browser reads them."""
