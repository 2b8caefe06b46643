package main

type detectCommand struct{}
