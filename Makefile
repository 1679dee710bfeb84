GOLANGCI_LINT = build/golangci-lint-v2.12.2
# OpenBLAS must pick its own kernels, or NumPy is not a fair baseline.
PYTHON = env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE build/venv/bin/python

.PHONY: build cuda mpi test test-slow test-race test-arm64 test-cuda test-mpi test-python test-kit check-cuda check-formats check-release lint prior generate ptx bench venv dist wheel card-kit

build:
	CGO_ENABLED=0 go build -o bin/clrr ./cmd/clrr

cuda:
	scripts/build-cuda.sh bin/clrr-cuda

# `make mpi CUDA=1` adds the GPU.
mpi:
	$(if $(CUDA),scripts/build-cuda.sh bin/clrr-mpi mpi,go build -tags mpi -o bin/clrr-mpi ./cmd/clrr)

test:
	go test ./...

test-slow:
	CLRR_SLOW=1 go test -count=1 -timeout 20m -run 'Awkward/(tall|wide)' ./cmd/clrr

test-race:
	go test -race ./cpu ./internal/numeric/lapack ./internal/learn/linear
	go test -race -run ManyBatches ./internal/format/table
	go test -race -run 'EveryKindOfModel/(l1-svm|cleaner)|ReportedObjective' ./clrr

test-arm64:
	GOARCH=arm64 go test -exec qemu-aarch64 -run 'Conforms/neon|ReportedObjective' ./cpu ./clrr

test-cuda:
	scripts/with-cuda.sh scripts/test-cuda.sh

test-mpi:
	$(MAKE) mpi CUDA=1
	scripts/with-cuda.sh scripts/simulator.sh build/simulator
	CLRR_MPI=$(CURDIR)/bin/clrr-mpi CLRR_SIMULATOR=$(CURDIR)/build/simulator OPENBLAS_NUM_THREADS=1 go test -count=1 -timeout 5m -run TestMPI ./cmd/clrr

test-python: build venv
	scripts/test-python.sh

test-kit: card-kit
	scripts/test-kit.sh

check-cuda:
	scripts/check-nvidia.sh

# What changes too seldom to repay its time on every commit. It needs qemu-user, zip and shasum.
check-release: test-arm64
	scripts/with-cuda.sh scripts/mutants.sh
	for os in darwin windows; do CGO_ENABLED=0 GOOS=$$os go build ./... || exit 1; done
	scripts/check-module.sh
	scripts/check-archives.sh

check-formats: build venv
	build/venv/bin/python scripts/check_formats.py
	build/venv/bin/python scripts/check_containers.py

lint: venv $(GOLANGCI_LINT)
	go vet ./...
	go vet -tags purego ./internal/numeric/... ./cpu
	go vet -tags mpi ./...
	GOARCH=arm64 go vet ./...
	scripts/with-cuda.sh go vet -tags cuda ./...
	scripts/with-cuda.sh go vet -tags cuda,mpi ./...
	$(GOLANGCI_LINT) run
	scripts/with-cuda.sh $(GOLANGCI_LINT) run --build-tags cuda,mpi ./gpu/... ./cmd/clrr/internal/mpi
	cd internal/numeric/simd/gen && $(CURDIR)/$(GOLANGCI_LINT) run
	build/venv/bin/ruff check
	build/venv/bin/ruff format --check bench docs/guide/samples.py python scripts
	build/venv/bin/mypy

# What every repair of images starts from. It takes five minutes on two cores, and 14 GB.
prior:
	mkdir -p build
	go run ./cmd/internal/pretrain >build/prior.bin
	mv build/prior.bin internal/restore/imagerepair/

generate:
	go generate ./...

ptx:
	python3 scripts/ptx.py "$$(scripts/nvidia.sh nvrtc)/lib/libnvrtc.so.12" >build/kernels.ptx
	mv build/kernels.ptx kernels/

# B names the script in bench, and ARGS are its arguments.
B = solve
bench: build venv
	$(PYTHON) bench/$(B).py $(ARGS)

venv:
	scripts/venv.sh

dist:
	scripts/dist.sh

wheel: venv
	scripts/wheel.sh

card-kit: venv
	scripts/card-kit.sh

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/build go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.12.2
	mv build/golangci-lint $@
