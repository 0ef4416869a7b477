"""Time budgets and interrupts, threads, and pools of workers."""
