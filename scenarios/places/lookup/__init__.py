"""Towns and postcodes, looked up offline. Each source of data is loaded when first needed."""
