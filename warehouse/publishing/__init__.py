"""The output folder: publishing, reuse stamps, history and stored fits."""
