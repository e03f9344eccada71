"""The dashboard: `panel serve app.py --address 127.0.0.1`."""

from rotdash.dashboard import app

app().servable()
