//go:build !linux

package heap

// AdviseHugePages does nothing on this system.
func AdviseHugePages([]byte) {}

func preferHugePages(int) {}
