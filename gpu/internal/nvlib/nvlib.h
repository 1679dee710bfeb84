// Loads and calls the functions of cuBLAS and cuSOLVER. Device addresses cross from Go as integers.
#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>

#include "declarations.h"

#define BLAS(F)                                                                                     \
	F(cublasCreate_v2) F(cublasDestroy_v2) F(cublasSetStream_v2) F(cublasSgemm_v2) F(cublasDgemm_v2) \
	F(cublasSgemmStridedBatched) F(cublasDgemmStridedBatched) F(cublasDsyrk_v2)
#define SOLVER(F)                                                                                   \
	F(cusolverGetProperty) F(cusolverDnCreate) F(cusolverDnDestroy) F(cusolverDnSetStream)          \
	F(cusolverDnDsyevd_bufferSize) F(cusolverDnDsyevd) F(cusolverDnDpotrf_bufferSize) F(cusolverDnDpotrf) \
	F(cusolverDnDpotrs) F(cusolverDnDgeqrf_bufferSize) F(cusolverDnDgeqrf)                          \
	F(cusolverDnDorgqr_bufferSize) F(cusolverDnDorgqr)

#define FIELD(name) __typeof__(name) *name;
static struct { BLAS(FIELD) SOLVER(FIELD) } nv;

static int is_loaded(const char *name) { return dlopen(name, RTLD_NOW | RTLD_NOLOAD) != NULL; }

// Returns NULL, or why a pair of libraries cannot be used.
static const char *load(const char *blas_name, const char *solver_name) {
	void *library;
#define OPEN(name) if (!(library = dlopen(name, RTLD_NOW | RTLD_LOCAL))) return dlerror();
#define FIND(name) if (!(nv.name = (__typeof__(name) *)dlsym(library, #name))) return dlerror();
	OPEN(blas_name) BLAS(FIND) OPEN(solver_name) SOLVER(FIND)
	return NULL;
}

typedef uint64_t address;
#define DOUBLES(a) ((double *)(a))
// Column-major lower is row-major upper.
#define TRIANGLE CUBLAS_FILL_MODE_LOWER

static int blas_create(cublasHandle_t *h) { return nv.cublasCreate_v2(h); }
static int blas_destroy(cublasHandle_t h) { return nv.cublasDestroy_v2(h); }
static int blas_set_stream(cublasHandle_t h, address stream) { return nv.cublasSetStream_v2(h, (cudaStream_t)stream); }
static int solver_property(libraryPropertyType type, int *value) { return nv.cusolverGetProperty(type, value); }
static int solver_create(cusolverDnHandle_t *h) { return nv.cusolverDnCreate(h); }
static int solver_destroy(cusolverDnHandle_t h) { return nv.cusolverDnDestroy(h); }
static int solver_set_stream(cusolverDnHandle_t h, address stream) { return nv.cusolverDnSetStream(h, (cudaStream_t)stream); }

static int sgemm(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k, float alpha,
                 address a, int lda, address b, int ldb, float beta, address c, int ldc) {
	return nv.cublasSgemm_v2(h, ta, tb, m, n, k, &alpha, (float *)a, lda, (float *)b, ldb, &beta, (float *)c, ldc);
}
static int dgemm(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k, double alpha,
                 address a, int lda, address b, int ldb, double beta, address c, int ldc) {
	return nv.cublasDgemm_v2(h, ta, tb, m, n, k, &alpha, DOUBLES(a), lda, DOUBLES(b), ldb, &beta, DOUBLES(c), ldc);
}
static int sgemm_batch(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k,
                       address a, int lda, long long a_step, address b, int ldb, long long b_step, address c, int count) {
	float one = 1, zero = 0;
	return nv.cublasSgemmStridedBatched(h, ta, tb, m, n, k, &one, (float *)a, lda, a_step, (float *)b, ldb, b_step,
	                                    &zero, (float *)c, m, (long long)m * n, count);
}
static int dgemm_batch(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k,
                       address a, int lda, long long a_step, address b, int ldb, long long b_step, address c, int count) {
	double one = 1, zero = 0;
	return nv.cublasDgemmStridedBatched(h, ta, tb, m, n, k, &one, DOUBLES(a), lda, a_step, DOUBLES(b), ldb, b_step,
	                                    &zero, DOUBLES(c), m, (long long)m * n, count);
}
static int dsyrk(cublasHandle_t h, cublasOperation_t t, int n, int k, address a, int lda, double beta, address c, int ldc) {
	double one = 1;
	return nv.cublasDsyrk_v2(h, TRIANGLE, t, n, k, &one, DOUBLES(a), lda, &beta, DOUBLES(c), ldc);
}

static int syevd_size(cusolverDnHandle_t h, int n, address a, int lda, address w, int *size) {
	return nv.cusolverDnDsyevd_bufferSize(h, CUSOLVER_EIG_MODE_VECTOR, TRIANGLE, n, DOUBLES(a), lda, DOUBLES(w), size);
}
static int syevd(cusolverDnHandle_t h, int n, address a, int lda, address w, address work, int size, address info) {
	return nv.cusolverDnDsyevd(h, CUSOLVER_EIG_MODE_VECTOR, TRIANGLE, n, DOUBLES(a), lda, DOUBLES(w), DOUBLES(work), size, (int *)info);
}
static int potrf_size(cusolverDnHandle_t h, int n, address a, int lda, int *size) {
	return nv.cusolverDnDpotrf_bufferSize(h, TRIANGLE, n, DOUBLES(a), lda, size);
}
static int potrf(cusolverDnHandle_t h, int n, address a, int lda, address work, int size, address info) {
	return nv.cusolverDnDpotrf(h, TRIANGLE, n, DOUBLES(a), lda, DOUBLES(work), size, (int *)info);
}
static int potrs(cusolverDnHandle_t h, int n, int count, address a, int lda, address b, int ldb, address info) {
	return nv.cusolverDnDpotrs(h, TRIANGLE, n, count, DOUBLES(a), lda, DOUBLES(b), ldb, (int *)info);
}
static int geqrf_size(cusolverDnHandle_t h, int m, int n, address a, int lda, int *size) {
	return nv.cusolverDnDgeqrf_bufferSize(h, m, n, DOUBLES(a), lda, size);
}
static int geqrf(cusolverDnHandle_t h, int m, int n, address a, int lda, address tau, address work, int size, address info) {
	return nv.cusolverDnDgeqrf(h, m, n, DOUBLES(a), lda, DOUBLES(tau), DOUBLES(work), size, (int *)info);
}
static int orgqr_size(cusolverDnHandle_t h, int m, int n, address a, int lda, address tau, int *size) {
	return nv.cusolverDnDorgqr_bufferSize(h, m, n, n, DOUBLES(a), lda, DOUBLES(tau), size);
}
static int orgqr(cusolverDnHandle_t h, int m, int n, address a, int lda, address tau, address work, int size, address info) {
	return nv.cusolverDnDorgqr(h, m, n, n, DOUBLES(a), lda, DOUBLES(tau), DOUBLES(work), size, (int *)info);
}
