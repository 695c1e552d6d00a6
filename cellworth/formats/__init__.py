"""Files and saved replies in, price tables out. `read` holds the list of layouts."""
