"""What checkers share. It takes nothing from any solver, nor from `engine.forwarding`."""
