// What we use of cuBLAS and cuSOLVER, so that a build needs none of their headers.
// With NVIDIA_HEADERS defined, the compiler checks all of it against theirs. scripts/check-nvidia.sh does that.

#ifdef NVIDIA_HEADERS
#include <cublas_v2.h>
#include <cusolverDn.h>
#define ENUM(name) _Static_assert(sizeof(name) == sizeof(int), #name);
#define CONSTANT(name, value) _Static_assert(name == value, #name);
#else
#define ENUM(name) typedef int name;
#define CONSTANT(name, value) enum { name = value };
#endif

typedef struct cublasContext *cublasHandle_t;
typedef struct cusolverDnContext *cusolverDnHandle_t;
typedef struct CUstream_st *cudaStream_t;

ENUM(cublasStatus_t) CONSTANT(CUBLAS_STATUS_ALLOC_FAILED, 3)
ENUM(cublasOperation_t) CONSTANT(CUBLAS_OP_N, 0) CONSTANT(CUBLAS_OP_T, 1)
ENUM(cublasFillMode_t) CONSTANT(CUBLAS_FILL_MODE_LOWER, 0)
ENUM(cusolverStatus_t) CONSTANT(CUSOLVER_STATUS_ALLOC_FAILED, 2) CONSTANT(CUSOLVER_STATUS_INVALID_VALUE, 3)
ENUM(cusolverEigMode_t) CONSTANT(CUSOLVER_EIG_MODE_VECTOR, 1)
ENUM(libraryPropertyType) CONSTANT(MAJOR_VERSION, 0) CONSTANT(MINOR_VERSION, 1) CONSTANT(PATCH_LEVEL, 2)

#define GEMM(name, T)                                                                               \
	cublasStatus_t name(cublasHandle_t, cublasOperation_t, cublasOperation_t, int m, int n, int k,  \
	                    const T *alpha, const T *a, int lda, const T *b, int ldb, const T *beta, T *c, int ldc);
#define GEMM_BATCH(name, T)                                                                         \
	cublasStatus_t name(cublasHandle_t, cublasOperation_t, cublasOperation_t, int m, int n, int k,  \
	                    const T *alpha, const T *a, int lda, long long a_step, const T *b, int ldb, long long b_step, \
	                    const T *beta, T *c, int ldc, long long c_step, int count);

cublasStatus_t cublasCreate_v2(cublasHandle_t *);
cublasStatus_t cublasDestroy_v2(cublasHandle_t);
cublasStatus_t cublasSetStream_v2(cublasHandle_t, cudaStream_t);
GEMM(cublasSgemm_v2, float)
GEMM(cublasDgemm_v2, double)
GEMM_BATCH(cublasSgemmStridedBatched, float)
GEMM_BATCH(cublasDgemmStridedBatched, double)
cublasStatus_t cublasDsyrk_v2(cublasHandle_t, cublasFillMode_t, cublasOperation_t, int n, int k,
                              const double *alpha, const double *a, int lda, const double *beta, double *c, int ldc);

cusolverStatus_t cusolverGetProperty(libraryPropertyType, int *value);
cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *);
cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t);
cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t, cudaStream_t);
cusolverStatus_t cusolverDnDsyevd_bufferSize(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t, int n,
                                             const double *a, int lda, const double *values, int *size);
cusolverStatus_t cusolverDnDsyevd(cusolverDnHandle_t, cusolverEigMode_t, cublasFillMode_t, int n,
                                  double *a, int lda, double *values, double *work, int size, int *info);
cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t, cublasFillMode_t, int n, double *a, int lda, int *size);
cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t, cublasFillMode_t, int n, double *a, int lda, double *work, int size, int *info);
cusolverStatus_t cusolverDnDpotrs(cusolverDnHandle_t, cublasFillMode_t, int n, int count,
                                  const double *a, int lda, double *b, int ldb, int *info);
cusolverStatus_t cusolverDnDgeqrf_bufferSize(cusolverDnHandle_t, int m, int n, double *a, int lda, int *size);
cusolverStatus_t cusolverDnDgeqrf(cusolverDnHandle_t, int m, int n, double *a, int lda, double *tau, double *work, int size, int *info);
cusolverStatus_t cusolverDnDorgqr_bufferSize(cusolverDnHandle_t, int m, int n, int k, const double *a, int lda, const double *tau, int *size);
cusolverStatus_t cusolverDnDorgqr(cusolverDnHandle_t, int m, int n, int k, double *a, int lda, const double *tau,
                                  double *work, int size, int *info);
