"""The `rollout` job: from today's weights to new ones, in steps of which none can loop."""
