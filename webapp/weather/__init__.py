"""What is stored of the weather: regions, storms, products, upper air and radar sites."""
