"""The two outside services. Nothing else in Nearwatt calls the internet."""
