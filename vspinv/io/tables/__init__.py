"""Text tables, in the forms in which people and spreadsheets save them."""
