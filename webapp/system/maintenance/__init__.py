"""Work on what is already stored: reprocessing, retention and backup."""
