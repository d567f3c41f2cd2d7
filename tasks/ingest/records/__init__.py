"""A plant's operating records, which `vazante fit` reads: levels, flows, volume and generation."""
