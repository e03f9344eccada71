"""The live Bokeh plots. Each is built once, and then only its data changes."""
