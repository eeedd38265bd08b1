"""Measurements of the noise on an image. The recipes draw the conclusions."""
