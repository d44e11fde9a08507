"""What the paper's methods and ours share: the model, its inequalities, and static designs."""
