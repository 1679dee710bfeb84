package main

import (
	"strings"
	"testing"

	"github.com/clrr-go/lowrank/kernels"
)

// What the translations compute is tested by the conformance suite, on the simulator.

func TestEveryShippedKernelIsTranslated(t *testing.T) {
	files, err := translate(kernels.PTX())
	if want := strings.Count(kernels.PTX(), ".entry ") + 1; err != nil || len(files) != want {
		t.Errorf("got %d files and %v, want %d", len(files), err, want)
	}
}

func TestWhatIsNotKnownIsRefused(t *testing.T) {
	inKernel := func(line string) string { return ".visible .entry k(\n.param .u64 p\n)\n{\n" + line + "\n}\n" }
	if _, err := translate(inKernel("add.f32 %f1, %f2, 0f3F800000;")); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{
		"bar.sync 1;", "atom.global.add.f32 %f1, [%rd1], %f2;", "tanh.approx.f32 %f1, %f2;", "exit;",
		"add.sat.f32 %f1, %f2, %f3;", "add.f16 %f1, %f2, %f3;", "setp.ne.f32 %p1, %f2, %f3;", "cvt.rz.f32.f64 %f1, %fd1;",
		"add.f32 %f1, %f2;", "add.f32 %f1, %f2, %f3, %f4;", "add.f32 %f1, %f2, 1;", "mov.u32 %r1, %tid.z;", "mov.u64 %rd1, table;",
		"ld.local.f32 %f1, [%rd1];", "ld.global.s8 %r1, [%rd1];", ".shared .align 8 .b8 large[100000];", "ld.shared.v4.f32 {%f1, %f2}, [%rd1];",
		"ld.global.v2.f32 {%f1, %f2}, [%rd1];", "ld.global.f32 %f1, [table];", "ld.param.u64 %rd1, [q];",
		"shfl.sync.down.b32 %r1|%p1, %r2, 1, 31, -1;", ".param .u32 narrow", ".local .b8 stack[8];", ".func helper(",
	} {
		if _, err := translate(inKernel(line)); err == nil || !strings.Contains(err.Error(), "line 5") {
			t.Errorf("%s gave %v", line, err)
		}
	}
}
