name: dudenoise
display_name: dudenoise
contributions:
  commands:
    - id: dudenoise.widget
      title: Remove noise
      python_name: dudenoise.napari._widget:Denoiser
  widgets:
    - command: dudenoise.widget
      display_name: Remove noise
