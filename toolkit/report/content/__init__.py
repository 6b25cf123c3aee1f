"""What reports say, in sentences and tables of text, whatever the medium."""
