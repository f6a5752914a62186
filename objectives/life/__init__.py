"""Life-data analysis: lifetime laws fitted to censored ages, and forecasts from them."""
