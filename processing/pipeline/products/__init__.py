"""Gridded cloud and rain products: steps of the pipeline that each region switches on."""
