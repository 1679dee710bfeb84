package hdf5

import (
	"encoding/binary"
	"math/bits"
)

const checksumSize = 4

// checked returns a cursor on a structure of so many bytes, if the checksum behind it is right.
func (f *file) checked(address int64, size int) *cursor {
	c := f.at(address, size+checksumSize)
	content := c.take(size)
	if c.number(checksumSize) != int(lookup3(content)) {
		c.fail()
		return c
	}
	c.rest = content
	return c
}

// lookup3 is Bob Jenkins's hash, which guards the structures of HDF5 1.8 and later.
func lookup3(content []byte) uint32 {
	const blockSize = 12
	start := 0xdeadbeef + uint32(len(content))
	state := [3]uint32{start, start, start}
	for len(content) > 0 {
		var block [blockSize]byte
		content = content[copy(block[:], content):]
		for i := range state {
			state[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(content) > 0 {
			for i, turn := range []int{4, 6, 8, 16, 19, 4} {
				x, y, z := &state[i%3], &state[(i+1)%3], &state[(i+2)%3]
				*x = (*x - *z) ^ bits.RotateLeft32(*z, turn)
				*z += *y
			}
			continue
		}
		for i, turn := range []int{14, 11, 25, 16, 4, 14, 24} {
			x, y := &state[(i+2)%3], &state[(i+1)%3]
			*x = (*x ^ *y) - bits.RotateLeft32(*y, turn)
		}
	}
	return state[2]
}

// withoutChecksum verifies and removes Fletcher's checksum: two running sums of big-endian words, modulo 65535.
func withoutChecksum(content []byte) ([]byte, error) {
	const modulus = 65535
	end := len(content) - checksumSize
	if end < 0 {
		return nil, errDamaged
	}
	var sum, sumOfSums uint32
	for at := 0; at < end; at += 2 {
		word := uint32(content[at]) << 8
		if at+1 < end {
			word |= uint32(content[at+1])
		}
		sum = (sum + word) % modulus
		sumOfSums = (sumOfSums + sum) % modulus
	}
	stored := binary.LittleEndian.Uint32(content[end:])
	if (stored&0xffff)%modulus != sum || (stored>>16)%modulus != sumOfSums {
		return nil, errDamaged
	}
	return content[:end], nil
}
