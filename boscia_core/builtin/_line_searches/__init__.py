"""Line searches."""

__all__: list[str] = []
