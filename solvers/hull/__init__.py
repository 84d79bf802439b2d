"""Theobalt, Magnor, Schüler and Seidel: colour features and a visual hull, fitted in two layers."""
