import warnings


def heard(call, *arguments, **options):
    """A call's result, and the text of all its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(*arguments, **options), " ".join(str(w.message) for w in caught)
