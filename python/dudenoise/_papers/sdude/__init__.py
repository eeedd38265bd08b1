"""The shifting DUDE: rules that change from place to place."""
