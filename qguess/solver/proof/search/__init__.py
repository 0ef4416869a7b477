"""The two exact searches, which prove that no order violates a dual."""
