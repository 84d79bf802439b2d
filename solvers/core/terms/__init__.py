"""The goals of a fit. Each is called with a `Fit`, and gives residuals and their Jacobian."""
