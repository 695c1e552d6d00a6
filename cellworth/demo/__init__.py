"""Made-up prices for trying cellworth without any data."""
