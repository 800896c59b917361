"""Operations at the bench, one at a time, each in a thread that outlives any page."""
