//go:build cuda

// Package nvlib binds the few functions of cuBLAS and cuSOLVER that the device
// needs. Matrices are column-major, as in those libraries, and symmetric ones use the lower triangle.
package nvlib

// #cgo LDFLAGS: -ldl
// #include <stdlib.h>
// #include "nvlib.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// ErrNoMemory is wrapped by the error of a call that could not allocate.
var ErrNoMemory = errors.New("out of memory")

// ErrTooLarge is wrapped by the error of a factorisation whose workspace cuSOLVER cannot count in 32 bits.
var ErrTooLarge = errors.New("the matrix is too large for cuSOLVER, whose limit for a square one is about 23,000 rows")

var (
	loading sync.Mutex
	loaded  bool
)

// Load finds a matching pair of libraries from CUDA 12 up to the given major version.
// It takes those that the process has already, or looks in LD_LIBRARY_PATH, then in the folders of morePath, and last where the system does.
func Load(newest int, morePath string) error {
	loading.Lock()
	defer loading.Unlock()
	runtime.LockOSThread() // dlerror's text belongs to its thread
	defer runtime.UnlockOSThread()
	folders := slices.Concat(filepath.SplitList(os.Getenv("LD_LIBRARY_PATH")), filepath.SplitList(morePath))
	var causes []string
	for major := min(newest, 13); major >= 12 && !loaded; major-- {
		blas := C.CString(pathOf(fmt.Sprint("libcublas.so.", major), folders))
		solver := C.CString(pathOf(fmt.Sprint("libcusolver.so.", major-1), folders))
		cause := C.load(blas, solver)
		loaded, causes = cause == nil, append(causes, C.GoString(cause))
		C.free(unsafe.Pointer(blas))
		C.free(unsafe.Pointer(solver))
	}
	if !loaded {
		return fmt.Errorf("cuBLAS or cuSOLVER is missing (%s); install them, with cuSPARSE and nvJitLink, from CUDA 12 or 13, and put their folder in LD_LIBRARY_PATH", strings.Join(causes, "; "))
	}
	return nil
}

// pathOf returns a library's path in the first folder that has it, or else its bare name.
// That also stands for one that is loaded already, as by PyTorch. A second cuBLAS would call into the first one's cuBLASLt.
func pathOf(name string, folders []string) string {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	if C.is_loaded(text) != 0 {
		return name
	}
	for _, folder := range folders {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			return filepath.Join(folder, name)
		}
	}
	return name
}

// SolverVersion returns the major, minor and patch numbers of the cuSOLVER that was loaded.
func SolverVersion() ([]int, error) {
	var version []int
	for _, property := range []C.libraryPropertyType{C.MAJOR_VERSION, C.MINOR_VERSION, C.PATCH_LEVEL} {
		var number C.int
		if err := status("cusolverGetProperty", C.solver_property(property, &number)); err != nil {
			return nil, err
		}
		version = append(version, int(number))
	}
	return version, nil
}

func status(function string, code C.int) error {
	switch {
	case code == 0:
		return nil
	case strings.HasPrefix(function, "cublas") && code == C.CUBLAS_STATUS_ALLOC_FAILED,
		strings.HasPrefix(function, "cusolver") && code == C.CUSOLVER_STATUS_ALLOC_FAILED:
		return fmt.Errorf("%s: %w", function, ErrNoMemory)
	}
	return fmt.Errorf("%s: status %d", function, code)
}

// Handles are for one device, whose context must be current in every call.
type Handles struct {
	blas   C.cublasHandle_t
	solver C.cusolverDnHandle_t
}

// Open creates the handles on a stream. Close must be called even if it fails.
// New handles use full float32, not TF32, and take scalars from the host.
func (h *Handles) Open(stream uintptr) error {
	var blas C.cublasHandle_t
	var solver C.cusolverDnHandle_t
	if err := status("cublasCreate", C.blas_create(&blas)); err != nil {
		return fmt.Errorf("%w (which it can also give if the card's memory is full)", err)
	}
	h.blas = blas
	if err := status("cusolverDnCreate", C.solver_create(&solver)); err != nil {
		return err
	}
	h.solver = solver
	return cmp.Or(status("cublasSetStream", C.blas_set_stream(blas, C.address(stream))),
		status("cusolverDnSetStream", C.solver_set_stream(solver, C.address(stream))))
}

// Close destroys the handles.
func (h *Handles) Close() (err error) {
	if h.solver != nil {
		err = status("cusolverDnDestroy", C.solver_destroy(h.solver))
	}
	if h.blas != nil {
		err = cmp.Or(err, status("cublasDestroy", C.blas_destroy(h.blas)))
	}
	*h = Handles{}
	return err
}

// Matrix is a column-major matrix on the device.
type Matrix struct {
	Address    uint64
	Lead       int // the leading dimension
	Transposed bool
	Step       int // in a batch, the entries from one matrix to the next
}

func (m Matrix) at() C.address { return C.address(m.Address) }
func (m Matrix) lead() C.int   { return C.int(m.Lead) }

func (m Matrix) operation() C.cublasOperation_t {
	if m.Transposed {
		return C.CUBLAS_OP_T
	}
	return C.CUBLAS_OP_N
}

// Gemm sets the m×n c to alpha·a·b + beta·c.
func (h *Handles) Gemm(single bool, m, n, k int, alpha float64, a, b Matrix, beta float64, c Matrix) error {
	if single {
		return status("cublasSgemm", C.sgemm(h.blas, a.operation(), b.operation(), C.int(m), C.int(n), C.int(k),
			C.float(alpha), a.at(), a.lead(), b.at(), b.lead(), C.float(beta), c.at(), c.lead()))
	}
	return status("cublasDgemm", C.dgemm(h.blas, a.operation(), b.operation(), C.int(m), C.int(n), C.int(k),
		C.double(alpha), a.at(), a.lead(), b.at(), b.lead(), C.double(beta), c.at(), c.lead()))
}

// GemmBatch writes the m×n products a·b of a batch, one after the other and without padding.
func (h *Handles) GemmBatch(single bool, m, n, k int, a, b Matrix, products uint64, count int) error {
	if single {
		return status("cublasSgemmStridedBatched", C.sgemm_batch(h.blas, a.operation(), b.operation(),
			C.int(m), C.int(n), C.int(k), a.at(), a.lead(), C.longlong(a.Step), b.at(), b.lead(), C.longlong(b.Step),
			C.address(products), C.int(count)))
	}
	return status("cublasDgemmStridedBatched", C.dgemm_batch(h.blas, a.operation(), b.operation(),
		C.int(m), C.int(n), C.int(k), a.at(), a.lead(), C.longlong(a.Step), b.at(), b.lead(), C.longlong(b.Step),
		C.address(products), C.int(count)))
}

// Syrk sets a triangle of the n×n c to a·aᵀ + beta·c.
func (h *Handles) Syrk(n, k int, a Matrix, beta float64, c Matrix) error {
	return status("cublasDsyrk", C.dsyrk(h.blas, a.operation(), C.int(n), C.int(k), a.at(), a.lead(), C.double(beta), c.at(), c.lead()))
}

// Workspace returns the address of so many float64s, and of the int for devInfo.
type Workspace func(entries int) (work, info uint64, err error)

// largestOrder is about where syevd's workspace, some four times the matrix, passes 2³¹ entries.
const largestOrder = 23000

// solve asks a function for the size of its workspace, and then calls it. The order is the matrix's shorter side.
func solve(
	name string, order int, space Workspace,
	size func(*C.int) C.int, call func(work C.address, size C.int, info C.address) C.int,
) error {
	var entries C.int
	code := size(&entries)
	overflows := code == 0 && entries < 0
	isRefusedForSize := code == C.CUSOLVER_STATUS_INVALID_VALUE && order >= largestOrder
	if overflows || isRefusedForSize {
		return fmt.Errorf("%s, at order %d: %w", name, order, ErrTooLarge)
	}
	if err := status(name+"_bufferSize", code); err != nil {
		return err
	}
	work, info, err := space(max(int(entries), 1))
	if err != nil {
		return err
	}
	return status(name, call(C.address(work), entries, C.address(info)))
}

// Syevd overwrites a with its eigenvectors, and writes its eigenvalues in rising order.
func (h *Handles) Syevd(n int, a Matrix, values uint64, space Workspace) error {
	return solve("cusolverDnDsyevd", n, space,
		func(size *C.int) C.int {
			return C.syevd_size(h.solver, C.int(n), a.at(), a.lead(), C.address(values), size)
		},
		func(work C.address, size C.int, info C.address) C.int {
			return C.syevd(h.solver, C.int(n), a.at(), a.lead(), C.address(values), work, size, info)
		})
}

// Potrf overwrites a triangle of a with its Cholesky factor.
func (h *Handles) Potrf(n int, a Matrix, space Workspace) error {
	return solve("cusolverDnDpotrf", n, space,
		func(size *C.int) C.int { return C.potrf_size(h.solver, C.int(n), a.at(), a.lead(), size) },
		func(work C.address, size C.int, info C.address) C.int {
			return C.potrf(h.solver, C.int(n), a.at(), a.lead(), work, size, info)
		})
}

// Potrs solves for the count columns of b, given Potrf's factor.
func (h *Handles) Potrs(n, count int, a, b Matrix, space Workspace) error {
	_, info, err := space(0)
	if err != nil {
		return err
	}
	return status("cusolverDnDpotrs", C.potrs(h.solver, C.int(n), C.int(count), a.at(), a.lead(), b.at(), b.lead(), C.address(info)))
}

// Geqrf overwrites the m×n a with its QR factorisation, as reflectors.
func (h *Handles) Geqrf(m, n int, a Matrix, tau uint64, space Workspace) error {
	return solve("cusolverDnDgeqrf", n, space,
		func(size *C.int) C.int { return C.geqrf_size(h.solver, C.int(m), C.int(n), a.at(), a.lead(), size) },
		func(work C.address, size C.int, info C.address) C.int {
			return C.geqrf(h.solver, C.int(m), C.int(n), a.at(), a.lead(), C.address(tau), work, size, info)
		})
}

// Orgqr turns Geqrf's reflectors into Q.
func (h *Handles) Orgqr(m, n int, a Matrix, tau uint64, space Workspace) error {
	return solve("cusolverDnDorgqr", n, space,
		func(size *C.int) C.int {
			return C.orgqr_size(h.solver, C.int(m), C.int(n), a.at(), a.lead(), C.address(tau), size)
		},
		func(work C.address, size C.int, info C.address) C.int {
			return C.orgqr(h.solver, C.int(m), C.int(n), a.at(), a.lead(), C.address(tau), work, size, info)
		})
}
