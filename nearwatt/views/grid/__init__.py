"""The Grid page: will the grid carry it?"""
