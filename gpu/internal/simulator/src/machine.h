// The simulated GPU's counters and memory, which its kernels share with its driver.
#pragma once

#define INLINE inline __attribute__((always_inline))

// Tests read and set these. Settings also come from the environment, as CLRR_SIM_cards=2.
#define VARIABLES(V)                                                                                \
	V(calls, 0) V(launches, 0) V(library_calls, 0) V(synchronisations, 0) V(allocations, 0)         \
	V(copies, 0)        /* transfers, and memory that is set to zero */                             \
	V(threads, 0)       /* of all launches */                                                       \
	V(module_loads, 0) V(ptx_compilations, 0) /* the loads that brought no machine code */          \
	V(multiply_adds_f32, 0) V(multiply_adds_f64, 0)                                                 \
	V(bytes_up, 0) V(bytes_down, 0) V(live_bytes, 0) V(peak_bytes, 0) V(live_objects, 0)            \
	V(fail_at, 0)       /* the value of calls at which one call fails */                            \
	V(bad_info_at, 0)   /* the value of factorisations at which devInfo reports a failure */        \
	V(factorisations, 0) V(eigensolves, 0)                                                          \
	V(widest_span, 0)   /* the most entries from the start of a library's operand to its end */     \
	V(nan_eigenvalues, 0) V(nan_eigenvectors, 0) /* if set, syevd returns one in silence */         \
	V(workspace_status, 0) V(workspace_overflows, 0) /* what every bufferSize answers */            \
	V(only_card, -1)    /* if set, the one card that may be used */                                 \
	V(refuses_forks, 0) /* if set, a child that is forked after cuInit cannot use CUDA */           \
	V(refuses_cubins, 0) /* if set, the driver is too old for any machine code */                   \
	V(cards, 1) V(memory, 8LL << 30) V(ratio, 64) V(major, 8) V(minor, 0) V(version, 12080)         \
	V(solver_version, 110703) /* with two digits each for the minor and the patch */

#define DECLARE(name, initial) long long name = initial;
struct Variables { VARIABLES(DECLARE) };
extern __attribute__((visibility("hidden"))) Variables sim;

[[noreturn]] void violation(const char *what);
#define REQUIRE(condition) ((condition) ? (void)0 : violation(#condition " does not hold"))

// A device address is a tag, the number of an allocation, which is never used again, and an offset. It faults on the host.
const unsigned long long address_tag = 0x5000ULL << 48;
const int offset_bits = 34;

struct Allocation {
	char *bytes; // null once it is freed
	unsigned long long size;
	struct CUctx_st *context;
};

// What the call in progress can reach.
struct Reach {
	Allocation *allocations;
	unsigned long long count;
	struct CUctx_st *context;
};
extern __attribute__((visibility("hidden"))) Reach reach;

// Returns null for an address that was never given out.
INLINE Allocation *allocation_at(unsigned long long address) {
	unsigned long long number = (address - address_tag) >> offset_bits;
	return number < reach.count ? reach.allocations + number : nullptr;
}

// Checks a range, and returns its storage.
INLINE void *storage(unsigned long long address, unsigned long long bytes, unsigned alignment) {
	Allocation *a = allocation_at(address);
	if (!a || !a->bytes) violation("an address is in no live allocation");
	unsigned long long offset = address & ((1ULL << offset_bits) - 1);
	REQUIRE(offset + bytes <= a->size && (offset & (alignment - 1)) == 0 && a->context == reach.context);
	return a->bytes + offset;
}
