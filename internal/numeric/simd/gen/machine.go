package main

import (
	"strings"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type instructionSet struct {
	name        string
	bytes       int // of a vector register
	tileVectors int // the widest tile whose accumulators fit the register file
	register    func() reg.VecVirtual
}

var (
	avx2   = instructionSet{"AVX2", 32, 2, b.YMM}
	avx512 = instructionSet{"AVX512", 64, 4, b.ZMM}
)

type instruction func(...op.Op)

// arithmetic is one family of instructions: packed or scalar, single or double.
type arithmetic struct {
	move, add, sub, mul, div, fma, min, max instruction
}

// format is a floating-point type with its instructions.
type format struct {
	name, goType   string
	bytes          int
	packed, scalar arithmetic
	broadcast      instruction
}

var (
	single = format{
		"F32", "float32", 4,
		arithmetic{b.VMOVUPS, b.VADDPS, b.VSUBPS, b.VMULPS, b.VDIVPS, b.VFMADD231PS, b.VMINPS, b.VMAXPS},
		arithmetic{b.VMOVSS, b.VADDSS, b.VSUBSS, b.VMULSS, b.VDIVSS, b.VFMADD231SS, b.VMINSS, b.VMAXSS},
		b.VBROADCASTSS,
	}
	double = format{
		"F64", "float64", 8,
		arithmetic{b.VMOVUPD, b.VADDPD, b.VSUBPD, b.VMULPD, b.VDIVPD, b.VFMADD231PD, b.VMINPD, b.VMAXPD},
		arithmetic{b.VMOVSD, b.VADDSD, b.VSUBSD, b.VMULSD, b.VDIVSD, b.VFMADD231SD, b.VMINSD, b.VMAXSD},
		b.VBROADCASTSD,
	}
)

// function starts a kernel. In the signature, T stands for the format's type.
func function(name string, f format, signature string) {
	b.TEXT(name+f.name, b.NOSPLIT, "func"+strings.ReplaceAll(signature, "T", f.goType))
	b.Pragma("noescape")
}

func finish() {
	b.VZEROUPPER()
	b.RET()
}

func integer(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }
func base(name string) reg.Register    { return b.Load(b.Param(name).Base(), b.GP64()) }
func length(name string) reg.Register  { return b.Load(b.Param(name).Len(), b.GP64()) }

// splat fills a register with a scalar argument.
func splat(set instructionSet, f format, name string) reg.VecVirtual {
	argument, err := b.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := set.register()
	f.broadcast(argument.Addr, v)
	return v
}

func zeros(set instructionSet, n int) []reg.VecVirtual {
	registers := make([]reg.VecVirtual, n)
	for i := range registers {
		registers[i] = set.register()
		b.VXORPS(registers[i], registers[i], registers[i])
	}
	return registers
}

// countDown repeats body while at least step of the counter is left.
func countDown(label string, counter reg.Register, step int, body func()) {
	b.CMPQ(counter, op.Imm(uint64(step)))
	b.JL(op.LabelRef(label + "Done"))
	b.Label(label)
	body()
	b.SUBQ(op.Imm(uint64(step)), counter)
	b.CMPQ(counter, op.Imm(uint64(step)))
	b.JGE(op.LabelRef(label))
	b.Label(label + "Done")
}
