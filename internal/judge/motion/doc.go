// Package motion measures how an object moves, over time and distance and never over fixes.
//
// A [Scale] holds the lengths and times of one kind of object, so that walkers and
// aircraft need no tuning. A [Trail] remembers where a trip has lately been, and
// passes over what only its tracker did. Neither says what is unusual.
package motion
