"""What the command lines of `gardener` and `gardener-hil` share."""
