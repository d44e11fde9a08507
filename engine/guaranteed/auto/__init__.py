"""The exact method: branching on the least rate, under Lagrangian bounds."""
