def confidence_of(doubt):
    return 1 / (1 + doubt**2)
