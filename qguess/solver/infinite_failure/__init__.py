"""Problems with too few guesses, where failure costs infinity."""
