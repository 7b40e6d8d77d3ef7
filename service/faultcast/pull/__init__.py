"""Reading a tracker's issues over its API. This runs on the user's machine; the service never calls out."""
