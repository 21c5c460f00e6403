"""A result as one HTML file. Python writes the words and packs the rows; the scripts in `static/` explore them."""
