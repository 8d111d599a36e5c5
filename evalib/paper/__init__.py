"""The paper's own methods, which the book's four Challenge chapters derive."""
