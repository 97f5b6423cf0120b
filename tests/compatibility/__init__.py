"""What released versions promised: their signatures, and pickles with their predictions."""
