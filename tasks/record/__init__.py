"""What is known of the work and the river: facts, the identity of tasks, and work carried over."""
