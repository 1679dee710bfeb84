package gpu_test

import (
	"fmt"
	"log"

	"github.com/clrr-go/lowrank/gpu"
)

// What this prints depends on the machine. A program that was built without the cuda tag gets an error that says so.
func ExampleOpen() {
	cards, err := gpu.Count()
	if err != nil {
		fmt.Println("no card can be used:", err)
		return
	}
	device, err := gpu.Open(gpu.Options{Index: cards - 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(device.Name()) // put the device in clrr.Options
	if err := device.Close(); err != nil {
		log.Fatal(err)
	}
}
