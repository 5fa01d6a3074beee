"""The engine of Guns, Dao, Vrain and Duong (2016): repetitive branch and bound with propagation."""
