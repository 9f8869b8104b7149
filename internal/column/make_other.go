//go:build !linux

package column

func adviseHuge([]byte) {}

// PreferHugePages does nothing on this system.
func PreferHugePages(int) {}
