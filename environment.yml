# Upstream SageMath, with what the package and its tests need. `make test-sagemath` builds it and runs the tests.
name: sage_regular
channels:
  - conda-forge
  - nodefaults
dependencies:
  - sage=10.9
  - lark
  - tqdm
  - pip
  - pytest
  - pytest-xdist
  - nbclient
