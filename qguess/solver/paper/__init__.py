"""The paper's own algorithms, one a module, each with ``run(task)``."""
