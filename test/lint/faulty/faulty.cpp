#include "faulty.h"

#include <string>

int main() { return doubled(std::string()).empty() ? 0 : 1; }
