name: AVR Bridge
