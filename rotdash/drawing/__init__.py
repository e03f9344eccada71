"""What every Bokeh figure has, on a page or in a notebook: its ticks, and the tools that save it."""
