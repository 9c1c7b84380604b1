"""rigfit"""
