"""What any long estimation needs: a folder, checkpoints and workers."""
