"""The context models, as both the estimation of noise and the methods use them."""
