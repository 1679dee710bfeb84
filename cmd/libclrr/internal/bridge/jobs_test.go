package bridge

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

type reply struct {
	Error, Kind string
	Matrices    map[string][2]int
}

func address[T any](values []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

func finish(t *testing.T, jobs *Jobs, id int64, request string, memory ...unsafe.Pointer) (r reply) {
	t.Helper()
	jobs.Start(id, []byte(request), memory)
	if err := json.Unmarshal(jobs.Reply(id, time.Minute), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func viewText(kind string, rows, cols int) string { return viewAt(0, kind, rows, cols) }

func viewAt(memory int, kind string, rows, cols int) string {
	return fmt.Sprintf(`{"memory": %d, "type": %q, "rows": %d, "cols": %d, "stride": %d, "length": %d}`, memory, kind, rows, cols, cols, rows*cols)
}

func noise(count int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	return host.Map(make([]float64, count), func(float64) float64 { return random.NormFloat64() })
}

func TestASolveGivesWhatTheLibraryGives(t *testing.T) {
	const n, d = 30000, 10 // several batches
	x := noise(n * d)
	want, err := clrr.Solve(t.Context(), clrr.Data{X: mat.NewDense(n, d, x)}, clrr.Problem{Lambda: 0.02}, clrr.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var jobs Jobs
	solved := finish(t, &jobs, 1, `{"job": "solve", "options": {"device": "cpu"}, "problem": {"lambda": 0.02}, "data": {"x": `+viewText("float64", n, d)+`}}`, address(x))
	rank := solved.Matrices["z_right"][1]
	if rank != want.Rank || solved.Matrices["atoms"] != [2]int{d, rank} {
		t.Fatalf("%+v", solved)
	}
	left, right, clean := make([]float64, n*rank), make([]float64, d*rank), make([]float64, n*d)
	leftView, rightView := viewAt(1, "float64", n, rank), viewAt(2, "float64", d, rank)
	memory := []unsafe.Pointer{address(clean), address(left), address(right)}
	finish(t, &jobs, 2, `{"job": "read", "from": 1, "into": {"z_right": `+leftView+`, "atoms": `+rightView+`}}`, memory...)
	jobs.Close(1)
	finish(t, &jobs, 3, `{"job": "evaluate", "left": `+leftView+`, "right": `+rightView+`, "result": `+viewText("float64", n, d)+`}`, memory...)
	if !mat.EqualApprox(mat.NewDense(n, d, clean), want.Clean, 1e-12) {
		t.Error("the clean samples differ")
	}
}

func TestEachFailureBecomesAReplyOfItsKind(t *testing.T) {
	x := noise(4)
	const onCPU = `"options": {"device": "cpu"}`
	for _, c := range []struct{ request, kind, text string }{
		{`{"job": "solve", ` + onCPU + `, "data": {"x": ` + viewText("complex", 2, 2) + `}}`, "runtime", "a matrix of complex"}, // a panic
		{`{"job": "predict", "from": 99, ` + onCPU + `, "data": {"x": ` + viewText("float64", 2, 2) + `}}`, "runtime", "nil pointer"},
		{`{"job": "dance"}`, "runtime", "no job dance"},
		{`{"job": "solve", "options": {"max_iter": 1.5}}`, "value", "max_iter must be a whole number"},
		{`{"job": "solve", "options": {"device": "abacus"}}`, "value", "abacus"},
		{`{"job": "open", "file": ` + viewText("uint8", 1, 32) + `}`, "value", "model"},
	} {
		var jobs Jobs
		if got := finish(t, &jobs, 1, c.request, address(x)); got.Kind != c.kind || !strings.Contains(got.Error, c.text) {
			t.Errorf("%s gives %+v", c.request, got)
		}
	}
}

func TestClosingEndsAJobThatWouldNotEnd(t *testing.T) {
	const n, d = 200, 50
	x := noise(n * d)
	request := `{"job": "solve", "options": {"device": "cpu", "tol": 0, "max_iter": 1000000000}, "data": {"x": ` + viewText("float64", n, d) + `}}`
	var jobs Jobs
	jobs.Start(1, []byte(request), []unsafe.Pointer{address(x)})
	if early := jobs.Reply(1, 20*time.Millisecond); early != nil {
		t.Fatalf("it ended with %s", early)
	}
	running := jobs.find(1)
	jobs.Close(1)
	if !running.hasEnded() || jobs.find(1) != nil {
		t.Error("the job outlives Close")
	}
}

func TestEveryViewShowsTheCallersMemory(t *testing.T) {
	want := mat.NewDense(2, 2, []float64{1, 0, 3, 4})
	for kind, c := range map[string]struct {
		address        unsafe.Pointer
		stride, length int
	}{
		"float64": {address([]float64{1, 0, -1, 3, 4}), 3, 5},
		"float32": {address([]float32{1, 0, 3, 4}), 2, 4},
		"uint8":   {address([]uint8{1, 0, 3, 4}), 2, 4},
		"sparse":  {address([]host.Entry{{Place: 0, Value: 1}, {Place: 2, Value: 3}, {Place: 3, Value: 4}}), 0, 3},
	} {
		got := memory{c.address}.matrix(&view{Type: kind, Rows: 2, Cols: 2, Stride: c.stride, Length: c.length})
		rows := make([]float64, 4)
		host.ReadRows(rows, got, 0, 2)
		if !mat.Equal(got, want) || !slices.Equal(rows, want.RawMatrix().Data) {
			t.Errorf("%s shows %v", kind, rows)
		}
	}
}
