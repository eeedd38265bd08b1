"""iDUDE: a predictor, with classes of contexts that share their errors."""
