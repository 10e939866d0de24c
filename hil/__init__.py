"""Hardware in the loop: emulated arms, scenarios, the replay harness and the demo."""
