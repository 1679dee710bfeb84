// The driver's devices, contexts, streams, events and memory.
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "state.h"

Variables sim;
Reach reach;

struct CUevent_st {
	CUstream stream;
	uint64_t after; // so many pieces of its stream's work
};

namespace {
std::vector<Allocation> allocations;
std::set<CUstream> streams;
CUctx_st contexts[8];
std::mutex api;
bool initialised;
pid_t starter; // the process that first called cuInit
const char *in_call = "";
std::map<const char *, size_t> pinned;
thread_local std::vector<CUcontext> context_stack;
CUcontext &current = reach.context; // of the thread that is in a call

CUresult outcome(const Call &call) { return call.fails ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS; }

// Checks a stream's handle, and returns the stream.
CUstream stream_of(CUstream handle) {
	if (handle == CU_STREAM_LEGACY) return &current->legacy;
	REQUIRE(streams.count(handle) && handle->context == current);
	return handle;
}

CUevent_st end_of(CUstream stream) { return {stream, stream->finished + stream->pending.size()}; }

void run_until(CUevent_st point) {
	for (CUstream stream = point.stream; stream->finished < point.after; stream->finished++) {
		stream->pending.front()();
		stream->pending.pop_front();
	}
}

// A copy from or to other memory would be allowed, but would make the host wait.
char *pinned_range(const void *start, size_t bytes) {
	const char *first = static_cast<const char *>(start);
	auto after = pinned.upper_bound(first);
	if (after == pinned.begin() || (--after, first + bytes > after->first + after->second)) violation("the host's memory is not pinned");
	return const_cast<char *>(first);
}

CUresult queue_copy(const Call &call, CUDA_MEMCPY2D c, CUstream stream) {
	bool up = c.srcMemoryType == CU_MEMORYTYPE_HOST;
	REQUIRE(up ? c.dstMemoryType == CU_MEMORYTYPE_DEVICE : c.srcMemoryType == CU_MEMORYTYPE_DEVICE && c.dstMemoryType == CU_MEMORYTYPE_HOST);
	REQUIRE(c.WidthInBytes > 0 && c.Height > 0 && c.srcPitch >= c.WidthInBytes && c.dstPitch >= c.WidthInBytes);
	REQUIRE(c.srcPitch < 1ULL << 31 && c.dstPitch < 1ULL << 31 && !c.srcXInBytes && !c.srcY && !c.dstXInBytes && !c.dstY);
	if (call.fails) return CUDA_ERROR_UNKNOWN;
	size_t src_span = c.srcPitch * (c.Height - 1) + c.WidthInBytes, dst_span = c.dstPitch * (c.Height - 1) + c.WidthInBytes;
	if (!up) memset(pinned_range(c.dstHost, dst_span), 0xff, dst_span);
	(up ? sim.bytes_up : sim.bytes_down) += c.WidthInBytes * c.Height;
	sim.copies++;
	enqueue(stream, [=] {
		char *src = up ? pinned_range(c.srcHost, src_span) : static_cast<char *>(storage(c.srcDevice, src_span, 1));
		char *dst = up ? static_cast<char *>(storage(c.dstDevice, dst_span, 1)) : pinned_range(c.dstHost, dst_span);
		for (size_t row = 0; row < c.Height; row++) memcpy(dst + row * c.dstPitch, src + row * c.srcPitch, c.WidthInBytes);
	});
	return CUDA_SUCCESS;
}

CUDA_MEMCPY2D one_row(size_t bytes) {
	CUDA_MEMCPY2D copy{};
	copy.srcPitch = copy.dstPitch = copy.WidthInBytes = bytes;
	copy.Height = 1;
	return copy;
}
} // namespace

void violation(const char *what) {
	fprintf(stderr, "simulated GPU: in %s: %s\n", in_call, what);
	_Exit(70);
}

Call::Call(const char *name, bool needs_context) : lock(api), fails(++sim.calls == sim.fail_at) {
	in_call = name;
	current = context_stack.empty() ? nullptr : context_stack.back();
	REQUIRE(initialised);
	if (needs_context && !(current && current->retained)) violation("this thread has no current context");
}

CUcontext current_context() { return current; }

void enqueue(CUstream stream, std::function<void()> work) {
	stream_of(stream)->pending.push_back([name = in_call, work] { in_call = name, work(); });
}

extern "C" {

long long *simulator_variable(const char *wanted) {
#define MATCH(name, initial) if (!strcmp(wanted, #name)) return &sim.name;
	VARIABLES(MATCH)
	violation("there is no such variable");
}

CUresult cuInit(unsigned int flags) {
#define READ(name, initial) if (const char *text = getenv("CLRR_SIM_" #name)) sim.name = atoll(text);
	VARIABLES(READ)
	REQUIRE(flags == 0);
	if (!starter) starter = getpid();
	if (sim.refuses_forks && starter != getpid()) return CUDA_ERROR_NOT_INITIALIZED;
	initialised = sim.cards > 0;
	return initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int *version) { return *version = sim.version, CUDA_SUCCESS; }

CUresult cuDeviceGetCount(int *count) {
	Call call(__func__, false);
	return *count = sim.cards, outcome(call);
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
	Call call(__func__, false);
	REQUIRE(ordinal >= 0 && ordinal < sim.cards && (sim.only_card < 0 || ordinal == sim.only_card));
	return *device = ordinal, outcome(call);
}

CUresult cuDeviceGetName(char *name, int length, CUdevice) {
	Call call(__func__, false);
	return snprintf(name, length, "SIMULATED GPU"), outcome(call);
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice) {
	Call call(__func__, false);
	switch (attribute) {
	case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return *value = sim.major, outcome(call);
	case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return *value = sim.minor, outcome(call);
	case CU_DEVICE_ATTRIBUTE_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO: return *value = sim.ratio, outcome(call);
	default: violation("this attribute is not simulated");
	}
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice device) {
	Call call(__func__, false);
	if (!call.fails) *context = &contexts[device], contexts[device].retained++, sim.live_objects++;
	return outcome(call);
}

// A release that is made to fail still releases, so that a leak is always the caller's.
CUresult cuDevicePrimaryCtxRelease(CUdevice device) {
	Call call(__func__, false);
	REQUIRE(contexts[device].retained-- > 0);
	return sim.live_objects--, outcome(call);
}

CUresult cuCtxPushCurrent(CUcontext context) {
	Call call(__func__, false);
	REQUIRE(context && context->retained);
	if (!call.fails) context_stack.push_back(context), sim.live_objects++;
	return outcome(call);
}

CUresult cuCtxPopCurrent(CUcontext *context) {
	Call call(__func__);
	*context = current;
	context_stack.pop_back();
	return sim.live_objects--, outcome(call);
}

CUresult cuCtxSynchronize() {
	Call call(__func__);
	run_until(end_of(&current->legacy));
	for (CUstream stream : streams) {
		if (stream->context == current) run_until(end_of(stream));
	}
	return sim.synchronisations++, outcome(call);
}

CUresult cuStreamCreate(CUstream *stream, unsigned int flags) {
	Call call(__func__);
	REQUIRE(flags == CU_STREAM_NON_BLOCKING || flags == CU_STREAM_DEFAULT);
	if (!call.fails) streams.insert(*stream = new CUstream_st{current, {}}), sim.live_objects++;
	return outcome(call);
}

CUresult cuStreamDestroy(CUstream stream) {
	Call call(__func__);
	REQUIRE(streams.erase(stream) && stream->pending.empty());
	delete stream;
	return sim.live_objects--, outcome(call);
}

CUresult cuStreamSynchronize(CUstream stream) {
	Call call(__func__);
	run_until(end_of(stream_of(stream)));
	return sim.synchronisations++, outcome(call);
}

CUresult cuStreamWaitEvent(CUstream stream, CUevent event, unsigned int flags) {
	Call call(__func__);
	REQUIRE(flags == 0 && event->stream);
	if (!call.fails) enqueue(stream, [point = *event] { run_until(point); });
	return outcome(call);
}

CUresult cuEventCreate(CUevent *event, unsigned int flags) {
	Call call(__func__);
	REQUIRE(flags == CU_EVENT_DISABLE_TIMING);
	if (!call.fails) *event = new CUevent_st{}, sim.live_objects++;
	return outcome(call);
}

CUresult cuEventDestroy(CUevent event) {
	Call call(__func__);
	delete event;
	return sim.live_objects--, outcome(call);
}

CUresult cuEventRecord(CUevent event, CUstream stream) {
	Call call(__func__);
	if (!call.fails) *event = end_of(stream_of(stream));
	return outcome(call);
}

// Whatever was queued after the event stays undone.
CUresult cuEventSynchronize(CUevent event) {
	Call call(__func__);
	run_until({stream_of(event->stream), event->after});
	return sim.synchronisations++, outcome(call);
}

CUresult cuMemAllocHost(void **memory, size_t bytes) {
	Call call(__func__);
	REQUIRE(bytes > 0);
	if (call.fails) return CUDA_ERROR_OUT_OF_MEMORY;
	*memory = malloc(bytes);
	pinned[static_cast<char *>(*memory)] = bytes;
	return sim.live_objects++, CUDA_SUCCESS;
}

CUresult cuMemFreeHost(void *memory) {
	Call call(__func__);
	REQUIRE(pinned.erase(static_cast<char *>(memory)));
	free(memory);
	return sim.live_objects--, outcome(call);
}

CUresult cuMemGetInfo(size_t *available, size_t *total) {
	Call call(__func__);
	return *available = sim.memory - sim.live_bytes, *total = sim.memory, outcome(call);
}

CUresult cuMemAlloc(CUdeviceptr *address, size_t bytes) {
	Call call(__func__);
	REQUIRE(bytes > 0);
	if (call.fails || sim.live_bytes + (long long)bytes > sim.memory) return CUDA_ERROR_OUT_OF_MEMORY;
	*address = address_tag + (allocations.size() << offset_bits);
	allocations.push_back({static_cast<char *>(memset(malloc(bytes), 0xff, bytes)), bytes, current}); // NaN in both precisions
	reach.allocations = allocations.data(), reach.count = allocations.size();
	sim.allocations++, sim.live_objects++, sim.live_bytes += bytes;
	sim.peak_bytes = std::max(sim.peak_bytes, sim.live_bytes);
	return CUDA_SUCCESS;
}

// Work that is still queued and uses the memory finds it gone.
CUresult cuMemFree(CUdeviceptr address) {
	Call call(__func__);
	void *start = storage(address, 0, 1);
	Allocation &a = *allocation_at(address);
	REQUIRE(start == a.bytes);
	free(a.bytes);
	a.bytes = nullptr, sim.live_objects--, sim.live_bytes -= a.size;
	return outcome(call);
}

CUresult cuPointerGetAttribute(void *value, CUpointer_attribute attribute, CUdeviceptr address) {
	Call call(__func__, false);
	REQUIRE(attribute == CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL);
	Allocation *a = allocation_at(address);
	if (!a || !a->bytes) return CUDA_ERROR_INVALID_VALUE;
	return *static_cast<int *>(value) = a->context - contexts, outcome(call);
}

CUresult cuMemsetD8Async(CUdeviceptr dst, unsigned char value, size_t bytes, CUstream stream) {
	Call call(__func__);
	if (!call.fails) sim.copies++, enqueue(stream, [=] { memset(storage(dst, bytes, 1), value, bytes); });
	return outcome(call);
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dst, const void *src, size_t bytes, CUstream stream) {
	Call call(__func__);
	CUDA_MEMCPY2D copy = one_row(bytes);
	copy.srcMemoryType = CU_MEMORYTYPE_HOST, copy.srcHost = src;
	copy.dstMemoryType = CU_MEMORYTYPE_DEVICE, copy.dstDevice = dst;
	return queue_copy(call, copy, stream);
}

CUresult cuMemcpyDtoHAsync(void *dst, CUdeviceptr src, size_t bytes, CUstream stream) {
	Call call(__func__);
	CUDA_MEMCPY2D copy = one_row(bytes);
	copy.srcMemoryType = CU_MEMORYTYPE_DEVICE, copy.srcDevice = src;
	copy.dstMemoryType = CU_MEMORYTYPE_HOST, copy.dstHost = dst;
	return queue_copy(call, copy, stream);
}

CUresult cuMemcpy2DAsync(const CUDA_MEMCPY2D *copy, CUstream stream) {
	Call call(__func__);
	return queue_copy(call, *copy, stream);
}
}
