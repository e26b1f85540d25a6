"""The sections of the page “What next?”."""
