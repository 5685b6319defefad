# Every target sets up what it needs, in a virtual environment inside the checkout.
# ARGS goes to the command: make demo ARGS='--duration 10'
PYTHON ?= python3
# Node tests mostly wait, so this may exceed the number of cores.
JOBS ?= 3

# An installed ROS is used as it is, along with the system libraries that it was built for.
ifeq ($(shell $(PYTHON) -c 'import rclpy' 2>/dev/null && echo found),found)
VENV := .venv-ros
VENV_OPTIONS := --system-site-packages
else
VENV := .venv
endif
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Files start in order, so that the slow install checks are not left until last.
PARALLEL := --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-classifier benchmark benchmark-radio lint check-ros clean

demo: $(VENV)/has-package
	@$(BIN)/covcomp demo --web $(ARGS)

test: $(VENV)/has-test-tools
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest $(PARALLEL) $(ARGS)

test-classifier: $(VENV)/has-classifier
	$(BIN)/python -m pytest -m slow test/nodes/test_real_model.py $(ARGS)

benchmark: $(VENV)/has-package
	$(BIN)/python -m benchmarks $(ARGS)

benchmark-radio: $(VENV)/has-ns3
	$(BIN)/python -m benchmarks.radio $(ARGS)

lint: $(VENV)/has-lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(VENV)/typed-numpy $(BIN)/mypy

check-ros: $(VENV)/has-package
	$(BIN)/python -c 'import rclpy'

clean:
	rm -rf .venv .venv-ros build dist covcomp_ros.egg-info

$(VENV)/has-package: setup.py setup.cfg
	@echo 'Installing into $(VENV); the first time takes about a minute.'
	@$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; \
	then $(INSTALL) --editable .; else $(INSTALL) --editable '.[ros]'; fi
	@touch $@

$(VENV)/has-test-tools: $(VENV)/has-package test/requirements-wheels.txt
	@$(INSTALL) --editable '.[test]'
	@if [ -d $(VENV)/share/rcl ]; then $(INSTALL) --requirement test/requirements-wheels.txt; fi
	@touch $@

# Compiling all of PyTorch takes longer than the test.
$(VENV)/has-classifier: $(VENV)/has-test-tools
	@$(INSTALL) --no-compile torch==2.13.0 --editable '.[classifier]'
	@touch $@

# Only its headers and libraries are used, so its Python bindings' dependencies are left out.
$(VENV)/has-ns3: $(VENV)/has-package
	@$(INSTALL) --no-deps ns3==3.44.post0
	@touch $@

# NumPy's types change with each release, so mypy always reads those of Jazzy's.
$(VENV)/has-lint-tools: $(VENV)/has-package Makefile
	@$(INSTALL) 'ruff==0.17.*' 'mypy==2.5.*' types-PyYAML
	@$(INSTALL) --upgrade --no-compile --target $(VENV)/typed-numpy \
		--python-version 3.12 --only-binary :all: numpy==1.26.4
	@touch $@
