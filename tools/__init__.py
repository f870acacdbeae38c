"""Scripts for the checkout, and the hooks that nbdev imports. An editable install makes them importable."""
