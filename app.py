"""Start the dashboard with `streamlit run app.py`, or with `nearwatt`."""

import streamlit as st

from nearwatt.server.lifespan import lifespan
from nearwatt.store.paths import MAIN_SCRIPT

# With pages/ beside a plain entry script, a deep link would run its page without the frame around it.
app = st.App(MAIN_SCRIPT, lifespan=lifespan)
