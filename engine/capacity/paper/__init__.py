"""The methods of Mattia, *The Robust Network Loading Problem with Dynamic Routing*."""
