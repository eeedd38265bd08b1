"""The plugin for napari, which finds it through `napari.yaml`."""
