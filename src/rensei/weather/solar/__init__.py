"""The sun's position, and the direct and diffuse irradiance that go with a file's rows."""
